"""Single linkage of points in the plane, by Prim's minimum spanning tree."""

import cython


@cython.ccall
def grow_tree(
    x: cython.double[::1],
    y: cython.double[::1],
    order: cython.Py_ssize_t[::1],
    reach: cython.double[::1],
    first: cython.Py_ssize_t,
    last: cython.Py_ssize_t,
) -> None:
    """Fill places `first` to `last` - 1 of the order in which points join the tree.

    All four arrays are permuted together. `reach` starts infinite, and ends as each point's
    squared distance from the tree at the moment it joined.
    """
    n: cython.Py_ssize_t = x.shape[0]
    place: cython.Py_ssize_t
    i: cython.Py_ssize_t
    nearest: cython.Py_ssize_t
    newest_x: cython.double
    newest_y: cython.double
    squared: cython.double
    least: cython.double
    with cython.nogil:
        for place in range(first, last):
            newest_x, newest_y = x[place - 1], y[place - 1]
            for i in range(place, n):
                squared = (x[i] - newest_x) * (x[i] - newest_x)
                squared += (y[i] - newest_y) * (y[i] - newest_y)
                reach[i] = min(reach[i], squared)
            nearest, least = place, reach[place]
            for i in range(place + 1, n):
                if reach[i] < least:
                    nearest, least = i, reach[i]
            x[place], x[nearest] = x[nearest], x[place]
            y[place], y[nearest] = y[nearest], y[place]
            order[place], order[nearest] = order[nearest], order[place]
            reach[place], reach[nearest] = reach[nearest], reach[place]
