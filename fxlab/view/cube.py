"""Three slices through a cube, unfolded like the faces of a box."""

import numpy as np
from matplotlib.ticker import MaxNLocator
from scipy import ndimage

from fxlab.scene import Ruler
from fxlab.view.panels import Axis, Picture, Scale

FACE, SIDE, GAP = 240, 150, 6  # pixels of the front face, of the other faces, and between them


def three_slices(
    title: str,
    cube: np.ndarray,
    rulers: tuple[Ruler, ...],
    scale: Scale,
    at: tuple[int, int, int] | None = None,
) -> Picture:
    """Show a ``(y, x, time)`` cube: constant y in front, constant x at the side, time on top.

    `at` holds the three indices, by default the middle. Lines mark where the slices cross.
    """
    at = at or (cube.shape[0] // 2, cube.shape[1] // 2, cube.shape[2] // 2)
    if not all(0 <= index < size for index, size in zip(at, cube.shape)):
        raise ValueError(f"at={at} lies outside the cube of shape {cube.shape}; give indices.")

    def face(values: np.ndarray, *size: int) -> np.ndarray:
        zoom = np.divide(size, values.shape)
        return ndimage.zoom(values, zoom, order=1, mode="nearest", grid_mode=True)

    far, end = SIDE + GAP, FACE + GAP + SIDE
    canvas = np.full((end, end), np.nan, np.float32)
    canvas[:FACE, far:] = face(cube[at[0]], FACE, FACE)
    canvas[FACE + GAP :, far:] = face(cube[:, at[1]], SIDE, FACE)
    canvas[:FACE, :SIDE] = face(cube[::-1, :, at[2]].T, FACE, SIDE)

    def pixel(axis: int, index: float, start: int, length: int) -> float:
        return start + length * (index + 0.5) / cube.shape[axis]

    def ticks(axis: int, start: int, length: int) -> list[tuple[float, str]]:
        ruler, last = rulers[axis], cube.shape[axis] - 1
        values = MaxNLocator(5 if length == FACE else 3, steps=[1, 2, 5, 10]).tick_values(
            ruler.at(0), ruler.at(last)
        )
        places = [((value - ruler.start) / ruler.step, value) for value in values]
        inside = [(index, value) for index, value in places if -0.01 <= index <= 0.88 * last]
        return [(pixel(axis, i, start, length), f"{v:zg}".replace("-", "−")) for i, v in inside]

    x, time = pixel(1, at[1], 0, FACE), pixel(2, at[2], far, FACE)
    side, top = pixel(0, at[0], FACE + GAP, SIDE), pixel(0, at[0], SIDE, -SIDE)
    lines = [[(x, 0), (x, end)], [(0, time), (end, time)]]
    lines += [[(side, far), (side, end)], [(0, top), (FACE, top)]]
    along_y, along_x, down = (ruler.label for ruler in rulers)
    across = (*ticks(1, 0, FACE), *ticks(0, FACE + GAP, SIDE))
    upright = (*ticks(2, far, FACE), *[t for t in ticks(0, SIDE, -SIDE) if t[0] < SIDE - 15])
    return Picture(
        title,
        Axis("", (0, end), ticks=across, parts=((FACE / 2, along_x), (end - SIDE / 2, along_y))),
        Axis("", (end, 0), ticks=upright, parts=((SIDE / 2, along_y), (end - FACE / 2, down))),
        scale,
        values=canvas,
        lines=lines,
        widest=1.3,
    )
