"""The nonlinear multi-frequency cycle of Lenart, Kwiatkowski and Wróblewska (2024)."""
