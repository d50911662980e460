import gc
import signal


def start() -> None:
    """Imports make millions of objects that all stay, so collecting among them only costs time."""
    gc.set_threshold(50_000)
    from forecastlab.cli import main

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # It stops work as Ctrl-C does.
    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    start()
