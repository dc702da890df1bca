"""What to do about a network: what to buy, and which controls to set."""
