"""Reports: builders turn records into a `content.Document`, and `render` turns that into files."""
