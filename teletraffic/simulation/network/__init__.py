"""The call-by-call simulator. Start with `calls`."""
