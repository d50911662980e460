import gc


def start() -> None:
    """Imports make millions of objects that all stay, so collecting among them only costs time."""
    gc.set_threshold(50_000)
    from forecastlab.cli import main

    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    start()
