"""An import contract: no module imports itself, by any chain. import-linter's own looks only at sibling packages."""

from graphlib import CycleError, TopologicalSorter

from importlinter import Contract, ContractCheck, fields, output


class NoCycles(Contract):
    """Imports inside functions and under `TYPE_CHECKING` count too."""

    except_within = fields.ListField(subfield=fields.StringField(), required=False)

    def check(self, graph, verbose):
        exempt = tuple(f"{package}." for package in self.except_within or ())
        modules = sorted(module for module in graph.modules if not f"{module}.".startswith(exempt))
        imports = {module: graph.find_modules_directly_imported_by(module) - {module} for module in modules}
        cycles = []
        while cycle := _a_cycle(imports):
            cycles.append(cycle)
            imports[cycle[0]].remove(cycle[1])
        return ContractCheck(kept=not cycles, metadata={"cycles": cycles})

    def render_broken_contract(self, check):
        for cycle in check.metadata["cycles"]:
            output.print_error(" -> ".join(cycle), bold=False)


def _a_cycle(imports):
    try:
        TopologicalSorter({module: sorted(imported) for module, imported in imports.items()}).prepare()
    except CycleError as error:
        return error.args[1][::-1]
    return None
