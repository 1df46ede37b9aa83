from workbench_helpers import ask  # noqa: F401
