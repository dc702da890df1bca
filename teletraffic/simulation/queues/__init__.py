"""The simulator of queues. Start with `customers`."""
