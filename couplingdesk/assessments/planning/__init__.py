"""What an assessment rests on and what it will run: its frozen request, days, scenarios and groups."""
