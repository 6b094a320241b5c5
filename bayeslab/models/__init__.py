"""One file per model. Nothing here knows a widget or a figure."""
