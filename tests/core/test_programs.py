import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.test_util import check_grads

from jaxant._process import PROCESS
from jaxant.core import _programs
from jaxant.core._interleaving import interleaved, separated
from jaxant.core._programs import Program, filter_program, operation_count
from jaxant.core._threads import map_in_threads


class Scale(eqx.Module):
    factor: jax.Array
    name: str = eqx.field(static=True)


TRACED = []


def scaled(scale, by):
    TRACED.append(scale.name)
    return Scale(scale.factor * by, scale.name)


def cube(x):
    return x**3


def test_a_program_is_a_jit_alone_and_under_every_transformation():
    square = Program(lambda x, power=2: x**power)
    assert square(3.0) == jax.jit(lambda: square(3.0))() == 9
    assert jax.grad(square)(3.0) == 6
    assert jax.vmap(square)(np.float32([1, 2])).tolist() == [1, 4]
    with jax.enable_x64(True):
        assert square(np.float64(3)).dtype == np.float64
    kind = filter_program(lambda flag: jnp.asarray(len(type(flag).__name__)))
    assert (kind(1), kind(True)) == (len("int"), len("bool"))


def test_options_that_jaxlib_lacks_are_left_out(monkeypatch):
    monkeypatch.setattr(_programs, "_UNOPTIMIZED", {"xla_no_such_option": False})
    assert Program(jnp.negative)(2.0) == -2


def test_operations_are_counted_through_loops():
    def count(function, rounds):
        return operation_count(jax.make_jaxpr(function)(np.zeros(100)).jaxpr, rounds)

    assert count(lambda x: jax.lax.scan(lambda c, _: (-c, None), x, length=7)[0], 1) == 700
    assert count(lambda x: jax.lax.while_loop(lambda c: False, jnp.negative, x), 5) == 500


@pytest.mark.skipif(
    len(jax.devices()) > 1 or jax.default_backend() != "cpu", reason="stored only on one CPU"
)
def test_a_command_finds_its_programs_without_tracing_them(monkeypatch, tmp_path):
    monkeypatch.setattr(PROCESS, "cache", tmp_path)
    TRACED.clear()

    def run(name, size=2):
        found = Program(scaled)(Scale(np.ones(size, np.float32), name), 3.0)
        assert (found.name, found.factor.tolist()) == (name, [3] * size)

    run("a"), run("a")
    assert TRACED == ["a"]
    for entry in (tmp_path / "programs").iterdir():
        entry.write_bytes(entry.read_bytes()[:-20])
    run("a"), run("a"), run("b"), run("a", 3)
    assert TRACED == ["a", "a", "b", "a"]
    # Another name needs only another entry of the index.
    assert len(list((tmp_path / "programs").iterdir())) == 3 + 2


def test_interleaving_has_every_derivative(float64):
    def function(x):
        first, _, third = separated(interleaved([x, x * x, jnp.sin(x)]) ** 2, 3)
        return first * third

    x = np.arange(6.0).reshape(2, 3)
    assert interleaved([x, -x])[1].tolist() == [3, -3, 4, -4, 5, -5]
    np.testing.assert_allclose(jax.jit(jax.vmap(function, 1, 1))(x), (x * np.sin(x)) ** 2)
    check_grads(jax.jit(function), (x,), order=2)


def test_a_transformed_function_is_not_taken_for_the_one_whose_name_it_has(monkeypatch, tmp_path):
    monkeypatch.setattr(PROCESS, "cache", tmp_path)
    assert (Program(cube)(2.0), Program(jax.grad(cube))(2.0)) == (8, 12)


def test_an_unused_argument_may_change_its_shape(monkeypatch, tmp_path):
    monkeypatch.setattr(PROCESS, "cache", tmp_path)
    first = Program(lambda used, unused: -used)
    assert [first(2.0, np.ones(size, np.float32)) for size in (12, 14)] == [-2, -2]


def test_threads_keep_the_order_and_the_precision_of_their_caller():
    def third(number):
        return jax.numpy.asarray(float(number)) / 3

    with jax.enable_x64(True):
        assert list(map(float, map_in_threads(third, range(9)))) == [n / 3 for n in range(9)]
