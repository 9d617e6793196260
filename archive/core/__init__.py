"""Small tools that every floor above uses. They need no Django."""
