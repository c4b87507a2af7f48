from hypothesis import settings

# Seeded, and without deadlines, since a first example may compile a kernel.
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")
