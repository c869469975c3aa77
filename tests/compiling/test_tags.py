"""A wheel's tag is one that PyPI takes, and asks for no newer system than its code does."""

import struct

import pytest
from packaging import tags

from hatch_build import platform_tag
from relbc.compiling import processors


def linux(architecture, library, major, minors):
    own = [f"{library}_{major}_{minor}_{architecture}" for minor in reversed(minors)]
    return [f"linux_{architecture}", *own]


@pytest.mark.parametrize(
    ("supported", "expected"),
    [
        (linux("x86_64", "manylinux", 2, range(5, 40)), "manylinux_2_17_x86_64"),
        (linux("aarch64", "manylinux", 2, range(17, 40)), "manylinux_2_17_aarch64"),
        (linux("x86_64", "musllinux", 1, range(3)), "musllinux_1_1_x86_64"),
        (tags.mac_platforms((15, 4), "x86_64"), "macosx_10_13_x86_64"),
        (tags.mac_platforms((26, 1), "arm64"), "macosx_11_0_arm64"),
        (["win_amd64"], "win_amd64"),
        (["freebsd_14_1_release_amd64"], "freebsd_14_1_release_amd64"),
    ],
)
def test_the_tag_is_for_an_old_system_of_the_builders_kind(supported, expected):
    assert platform_tag(supported) == expected


@pytest.mark.parametrize(("architecture", "oldest"), [("x86_64", (10, 13)), ("arm64", (11, 0))])
def test_a_new_macs_code_is_for_the_system_of_its_tag(monkeypatch, architecture, oldest):
    binding = processors.binding
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    monkeypatch.setattr(binding, "get_process_triple", lambda: f"{architecture}-apple-darwin24.1.0")
    machine = binding.Target.from_triple(processors.triple()).create_target_machine(
        codemodel="small"
    )
    code = machine.emit_object(binding.parse_assembly("define void @f() { ret void }"))
    # After Mach-O's header and segment, LC_VERSION_MIN_MACOSX or LC_BUILD_VERSION.
    at = 32 + struct.unpack_from("<I", code, 36)[0]
    at += {0x24: 8, 0x32: 12}[code[at]]
    assert (code[at + 2], code[at + 1]) == oldest
