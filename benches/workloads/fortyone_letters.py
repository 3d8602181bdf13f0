def main() -> None:
    text = ""
    for i in range(int(input())):
        text += "word" + str(i) + " "

    words: list[str] = []
    word, late = "", 0
    for letter in list(text):
        if letter == " ":
            if word > "5":
                late += 1
            words.append(word)
            word = ""
        else:
            word = letter + word
    print(len("".join(words)))
    print(late)


main()
