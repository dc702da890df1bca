"""Published or exact values beside ours: `python -m validation [name ...]`. Each script prints Markdown."""
