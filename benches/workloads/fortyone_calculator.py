seed = 7


def below(limit: int) -> int:
    global seed
    seed = seed * 48271 % 2147483647
    return seed % limit


def random_sum(depth: int) -> str:
    if depth == 0:
        return str(below(100))
    return f"({random_sum(depth - 1)}{'+-*'[below(3)]}{random_sum(depth - 1)})"


def result(text: str) -> int:
    values: list[int] = []
    signs: list[str] = []
    digits = ""
    for letter in text:
        if letter in "0123456789":
            digits += letter
            continue
        if digits:
            values.append(int(digits))
            digits = ""
        if letter in "+-*":
            signs.append(letter)
        if letter != ")":
            continue
        right, sign = values.pop(), signs.pop()
        if sign == "+":
            values[-1] += right
        elif sign == "-":
            values[-1] -= right
        else:
            values[-1] *= right
    return values[-1]


def main() -> None:
    print(sum(result(random_sum(4)) for _ in range(int(input()))))


main()
