"""What the service needs of an algorithm, and the algorithms that give it."""
