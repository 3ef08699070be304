"""What a server needs once several people share it: who gets in, and how much each may use."""
