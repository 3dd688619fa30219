"""Lists that keep their length, and arguments that are not modelled but may be integers."""


# terminates: proved
def bubble(xs: list[int]) -> None:
    swapped = True
    while swapped:
        swapped = False
        for i in range(len(xs) - 1):
            if xs[i] > xs[i + 1]:
                xs[i], xs[i + 1], swapped = xs[i + 1], xs[i], True


# terminates: refuted swaps_equals([0, 0])
# no-crash: unknown
def swaps_equals(xs: list) -> None:
    swapped = True
    while swapped:
        swapped = False
        for i in range(len(xs) - 1):
            if xs[i] >= xs[i + 1]:
                xs[i], xs[i + 1], swapped = xs[i + 1], xs[i], True


# terminates: proved
# no-crash: refuted visit([], [], 0)
def visit(edges: list[list[int]], seen: list[bool], node: int) -> None:
    seen[node] = True
    for other in edges[node]:
        if not seen[other]:
            visit(edges, seen, other)


# terminates: refuted
# no-crash: refuted
def marks_too_late(edges: list[list[int]], seen: list[bool], node: int) -> None:
    for other in edges[node]:
        if not seen[other]:
            marks_too_late(edges, seen, other)
    seen[node] = True


# terminates: refuted steps_to_zero(1)
# no-crash: unknown
def steps_to_zero(x: float) -> None:
    while x != 0:
        x = x - 2


# terminates: unknown
# no-crash: unknown
def ends_on_integers_only(x: float) -> None:
    while x > 0:
        x = x - 1


# terminates: proved
# no-crash: refuted
def sift_down(heap: list[int], at: int) -> None:
    while 2 * at + 1 < len(heap) and heap[2 * at + 1] > heap[at] and at != -1:
        at = 2 * at + 1
