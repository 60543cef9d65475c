from hypothesis import HealthCheck, settings

# Seeded and without deadlines, so that a busy machine cannot change a verdict.
settings.register_profile(
    "metamend",
    derandomize=True,
    deadline=None,
    max_examples=50,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("metamend")
