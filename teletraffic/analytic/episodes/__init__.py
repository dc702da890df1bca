"""Episodes of congestion: the network fills by chance, and overflow keeps it full for a while."""
