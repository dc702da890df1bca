"""Series in, numbers out."""
