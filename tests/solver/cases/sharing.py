"""Lists under several names, and lazy iterables. What CPython can break must never be proved."""


# terminates: refuted extends_itself([0])
def extends_itself(values: list[int]) -> None:
    values.extend(value for value in values)


# terminates: refuted adds_itself([0])
def adds_itself(values: list[int]) -> None:
    values += (value + 1 for value in values)


# terminates: proved
def adds_a_copy(values: list[int]) -> None:
    values += [value + 1 for value in values]


# terminates: unknown
def pours(source: list[int], target: list[int]) -> None:
    while source:
        target.append(source.pop())


# terminates: proved
def empties_both(left: list[int], right: list[int]) -> None:
    while left and right:
        left.pop()
        if right:
            right.pop()


# terminates: proved
# no-crash: unknown
def cleared_through_a_row(n: int) -> int:
    row, rows = [1], []
    for _ in range(1):
        rows.append(row)
    rows[0].clear()
    return row[0]


# terminates: proved
def drops_a_row(rows: list[list[int]]) -> None:
    rest = []
    for row in rows[1:]:
        rest.append(row)
    if rows:
        drops_a_row(rest)


# terminates: refuted keeps_every_row([[]])
def keeps_every_row(rows: list[list[int]]) -> None:
    rest = []
    for row in rows:
        rest.append(row)
    if rows:
        keeps_every_row(rest)


# terminates: proved
def by_fives(xs: list[int]) -> list[int]:
    return xs if len(xs) <= 5 else by_fives([xs[i] for i in range(0, len(xs), 5)])
