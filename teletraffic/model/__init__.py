"""What a user describes: networks, queues and chains, checked and immutable."""
