"""The job, step by step: plan, measure, fit, verify, report."""
