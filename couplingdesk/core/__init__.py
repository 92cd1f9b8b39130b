"""What every service shares: the unit of work, schemas, stored files, jobs and events."""
