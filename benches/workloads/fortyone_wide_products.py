def main() -> None:
    state = 41
    for _ in range(int(input())):
        state = (state * 6364136223846793005 + 1442695040888963407) % 18446744073709551616
    print(state)


main()
