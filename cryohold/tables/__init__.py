"""One reader for the tables that people have: routes, weather and loggers' exports."""
