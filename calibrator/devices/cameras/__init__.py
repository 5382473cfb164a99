"""Drivers that take photographs, or wait while a person does."""
