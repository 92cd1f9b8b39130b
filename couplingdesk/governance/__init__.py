"""AM Titles 3 and 4: RfCs, windows, measures, incidents, deadlines and the audit trail."""
