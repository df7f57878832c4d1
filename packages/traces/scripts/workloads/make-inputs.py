"""Writes access.log, orders.json and history.stream, using the words and lines of the given texts."""
import json
import random
import re
import sys

random.seed(1)
texts = [open(path).read() for path in sys.argv[1:]]
words = re.findall(r"[a-z]{3,}", " ".join(texts))


def phrase(most, separator=" "):
    return separator.join(random.choices(words, k=random.randint(1, most)))


with open("access.log", "w") as log:
    for second in range(5000):
        client = f"client{int(random.expovariate(1 / 300))}"
        status = random.choice([200] * 8 + [304, 404, 500])
        print(client, second, "GET", "/" + phrase(4, "/"), status, int(random.lognormvariate(8, 1.5)), file=log)

with open("orders.json", "w") as orders:
    json.dump([
        {
            "id": number,
            "customer": f"customer {random.randrange(200)}",
            "note": phrase(30),
            "items": [
                {"product": phrase(2), "count": random.randint(1, 5), "cents": random.randrange(50, 9000)}
                for _ in range(random.randint(1, 6))
            ],
        }
        for number in range(900)
    ], orders)

with open("history.stream", "w") as stream:
    files = [text.splitlines() for text in texts]
    for number in range(400):
        message = phrase(12)
        stream.write(f"commit refs/heads/revisions\ncommitter script <> {10**9 + number} +0000\n")
        stream.write(f"data {len(message)}\n{message}\n")
        for index in random.sample(range(len(files)), random.randint(1, 3)):
            for _ in range(random.randint(1, 5)):
                at = random.randrange(len(files[index]))
                files[index][at:at + random.randint(0, 4)] = [phrase(12) for _ in range(random.randint(0, 4))]
            content = "\n".join(files[index]) + "\n"
            stream.write(f"M 644 inline text/{index}.txt\ndata {len(content.encode())}\n{content}\n")
