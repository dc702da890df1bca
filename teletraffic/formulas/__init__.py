"""One resource at a time: trunk groups, senders and markers."""
