"""What CMake says to a deal.II, or a flag, that cannot work."""
import subprocess

from support import ROOT, ProgramTest


class Refusals(ProgramTest):
    def test_each_is_named(self):
        usable = {"VERSION": "9.8.0", "WITH_MPI": "ON", "WITH_P4EST": "ON", "WITH_TRILINOS": "ON", "BUILD_TYPES": "RELEASE"}
        for changes, flags, words in (({"VERSION": "9.3.3"}, "", "deal.II 9.3.3 in here is too old"),
                                      ({"WITH_P4EST": "OFF"}, "", "lacks P4EST"),
                                      ({"TRILINOS_VERSION": "17.0", "TRILINOS_WITH_EPETRA": "FALSE"}, "",
                                       "Trilinos 17.0 without Epetra"),
                                      ({"BUILD_TYPES": "DEBUG"}, "", "no RELEASE library"),
                                      ({}, "-O3 -ffast-math", "-ffast-math would void the guarantee")):
            with self.subTest(words=words):
                facts = usable | changes | {"PATH": "here"}
                (self.folder / "deal.IIConfig.cmake").write_text("".join(f"set(DEAL_II_{key} {facts[key]})\n" for key in facts))
                done = subprocess.run(["cmake", "-S", ROOT, "-B", self.out, f"-Ddeal.II_DIR={self.folder}",
                                       f"-DCMAKE_CXX_FLAGS={flags}"],
                                      capture_output=True, text=True)
                self.assertNotEqual(done.returncode, 0)
                self.assertIn(words, " ".join(done.stderr.split()))
