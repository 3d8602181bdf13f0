from decimal import ROUND_HALF_UP, Decimal
from math import ceil

seed = 7


def below(limit: int) -> int:
    global seed
    seed = seed * 48271 % 2147483647
    return seed % limit


def main() -> None:
    interest, longest, cent = Decimal(0), 0, Decimal("0.01")
    for _ in range(int(input())):
        owed = Decimal(50000 + below(300000))
        rate = Decimal(10 + below(50)) / 10000
        payment = Decimal(ceil(owed * (rate + Decimal("0.002"))))
        months = 0
        while owed > 0:
            due = (owed * rate).quantize(cent, ROUND_HALF_UP)
            interest += due
            owed = owed + due - min(payment, owed + due)
            months += 1
        longest = max(longest, months)
    print(f"{interest:.2f}")
    print(longest)


main()
