using static CD8Cluster.Tests.Models.Sbml.Documents;

namespace CD8Cluster.Tests.Models.Sbml;

public sealed class MathTests
{
    // The rule is evaluated at time 2, so that each operator passes through compiled code where time appears.
    [Theory]
    [InlineData("(plus)", 0)]
    [InlineData("(times)", 1)]
    [InlineData("(minus time)", -2)]
    [InlineData("(root (plus time 7))", 3)]
    [InlineData("(root (degree 3) (times time -4))", -2)]
    [InlineData("(root (degree time) 49)", 7)]
    [InlineData("(log (times time 500))", 3)]
    [InlineData("(log (logbase time) 32)", 5)]
    [InlineData("(quotient -7 time)", -3)]
    [InlineData("(rem -7 time)", -1)]
    [InlineData("(rem 7 (minus time))", 1)]
    [InlineData("(min 3 time 5)", 2)]
    [InlineData("(max time)", 2)]
    [InlineData("(max time notanumber)", double.NaN)]
    [InlineData("(factorial (plus time 3))", 120)]
    [InlineData("(lt 1 time 3)", 1)]
    [InlineData("(lt 1 time 2)", 0)]
    [InlineData("(geq 2 time 2)", 1)]
    [InlineData("(eq 2 time 3)", 0)]
    [InlineData("(neq notanumber time)", 1)]
    [InlineData("(and)", 1)]
    [InlineData("(or)", 0)]
    [InlineData("(and time 5)", 1)]
    [InlineData("(xor time true 3)", 1)]
    [InlineData("(xor time true false)", 0)]
    [InlineData("(implies time false)", 0)]
    [InlineData("(implies (not time) false)", 1)]
    [InlineData("(piecewise (piece 5 (gt time 1)) (piece 6 true))", 5)]
    [InlineData("(piecewise (piece 5 (gt time 2)))", double.NaN)]
    [InlineData("(piecewise (otherwise 4))", 4)]
    [InlineData("(sec (divide (times pi time) 6))", 2)]
    [InlineData("(arccsc time)", Math.PI / 6)]
    [InlineData("(arccot (minus 1 time))", -Math.PI / 4)]
    [InlineData("(arccot (minus time 2))", Math.PI / 2)]
    [InlineData("(coth (ln time))", 5.0 / 3)]
    [InlineData("(sech (ln time))", 0.8)]
    [InlineData("(csch (ln time))", 4.0 / 3)]
    [InlineData("(exp (times 2 (arccoth time)))", 3)]
    [InlineData("(times 0 infinity)", double.NaN)]
    [InlineData("(divide time 0)", double.PositiveInfinity)]
    [InlineData("(divide avogadro 1e23)", 6.02214179)]
    [InlineData("(semantics (ln exponentiale) ignored)", 1)]
    [InlineData("<cn type='rational'> 3 <sep/> 4 </cn>", 0.75)]
    [InlineData("<cn type='e-notation'> 1.5 <sep/> -3 </cn>", 0.0015)]
    [InlineData("<cn type='e-notation'> 1e-2 <sep/> 3 </cn>", 10)]
    public void Each_operator_means_what_MathML_says(string formula, double expected) =>
        Assert.Equal(expected, AtTimeTwo(formula), 1e-14 * (double.IsFinite(expected) ? 1 : 0));

    [Fact]
    public void A_long_table_of_pieces_gives_the_first_that_holds()
    {
        string pieces = string.Concat(
            Enumerable.Range(0, 1000).Select(piece => $"(piece {piece} (lt time {piece / 300.0}))")
        );

        Assert.Equal(601, AtTimeTwo($"(piecewise {pieces} (otherwise -1))"));
    }

    private static double AtTimeTwo(string formula)
    {
        var model = Build(
            "<listOfParameters><parameter id='x'/></listOfParameters><listOfRules><assignmentRule "
                + $"variable='x'>{{{formula}}}</assignmentRule></listOfRules>"
        );
        return Solve(model.Equations, [model.Find("x")], 2)[0][0];
    }
}
