"""Call records and counts of calls, from a switch."""
