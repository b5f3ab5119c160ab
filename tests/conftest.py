import signal

from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

# A run started in the background inherits an ignored SIGINT, and the Ctrl-C tests would then never end.
signal.signal(signal.SIGINT, signal.default_int_handler)
