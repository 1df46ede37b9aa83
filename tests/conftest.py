from naadsm_des.space import compiling


def pytest_sessionstart():
    """Compile before any test, so that none sees the announcement and parallel workers share the result."""
    import naadsm_des.core.kernel  # noqa: F401  # with it come all the compiled functions

    compiling.load()
