"""The parts of `tools.check_result`. Plain loops over the JSON, to be read against the rules."""
