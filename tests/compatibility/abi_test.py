"""abi_test.py COMPILER FROZEN_HEADERS TODAYS_HEADERS

Every struct, enumerator and name of the frozen ABI stands unchanged in today's, including those
that the frozen plugins do not use.
"""
import re
import subprocess
import sys


def declarations(headers):
    text = subprocess.check_output(
        [sys.argv[1], "-xc", "-E", "-P", "-dD", "-I", headers, "-"], text=True,
        input="#include <polyaxis/abi.h>\n")
    names = re.findall(r"#define PA_\w+ .*", text)
    text = " ".join(re.sub(r"#.*", "", text).split())
    types = re.findall(r"typedef struct pa_\w+ \{.*?\} pa_\w+;|typedef [^;{]* pa_[^;{]*;", text)
    enumerators = re.findall(r"PA_(?!ABI_VERSION)\w+ = [^,}]+", text)
    assert names and types and enumerators, headers
    return {" ".join(re.findall(r"\w+|\S", each)) for each in names + types + enumerators}


frozen = declarations(sys.argv[2])
lost = frozen - declarations(sys.argv[3])
for declaration in sorted(lost):
    print("changed or gone:", declaration)
print(f"{len(frozen) - len(lost)} of {len(frozen)} declarations stand")
sys.exit(1 if lost else 0)
