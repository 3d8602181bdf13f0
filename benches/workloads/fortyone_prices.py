from decimal import Decimal


def main() -> None:
    step, base, tax = Decimal("0.25"), Decimal("0.99"), Decimal("1.08")
    total = Decimal(0)
    for i in range(int(input())):
        total += (i % 1000 * step + base) * tax
    print(f"{total.normalize():f}")


main()
