"""The rank-reduced financial cycle of Luginbuhl (2020)."""
