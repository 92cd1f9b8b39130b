"""From draft to published: a report is rendered once, and those bytes are approved and published."""
