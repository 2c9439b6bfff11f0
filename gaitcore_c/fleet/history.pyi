KEPT_SIZE: int
SCALES: tuple[int, int, int]
