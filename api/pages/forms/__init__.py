"""Forms, made from the schemas of the API's operations so that the two cannot drift apart."""
