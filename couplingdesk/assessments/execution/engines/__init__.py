"""The engines that clear scenario days: the built-in one, any command, or one that is run elsewhere."""
