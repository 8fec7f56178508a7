using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Models.Sbml;
using static CD8Cluster.Tests.Models.Sbml.Documents;

namespace CD8Cluster.Tests.Models.Sbml;

public sealed class SemanticsTests
{
    /// <summary>A decays at rate k in a cell of size 2, and each A gives three B.</summary>
    internal const string Decay = """
        <listOfFunctionDefinitions><functionDefinition id='mass_action'>{(lambda (bvar k) (bvar x) (times k x))}</functionDefinition></listOfFunctionDefinitions>
        <listOfCompartments><compartment id='cell' size='2'/></listOfCompartments>
        <listOfSpecies>
          <species id='A' compartment='cell' initialAmount='100'/>
          <species id='B' compartment='cell' initialConcentration='1' hasOnlySubstanceUnits='true'/>
        </listOfSpecies>
        <listOfParameters><parameter id='k' value='99'/><parameter id='a0' value='4'/><parameter id='slope'/></listOfParameters>
        <listOfInitialAssignments><initialAssignment symbol='A'>{a0}</initialAssignment></listOfInitialAssignments>
        <listOfRules><assignmentRule variable='slope'>{(rateOf A)}</assignmentRule></listOfRules>
        <listOfReactions><reaction id='decay'>
          <listOfReactants><speciesReference species='A' stoichiometry='1'/></listOfReactants>
          <listOfProducts><speciesReference id='yield' species='B' stoichiometry='3'/></listOfProducts>
          <kineticLaw>{(times cell (@mass_action k A))}<listOfLocalParameters><localParameter id='k' value='0.5'/></listOfLocalParameters></kineticLaw>
        </reaction></listOfReactions>
        """;

    [Fact]
    public void A_kinetic_law_moves_amounts_and_each_species_keeps_its_own_unit()
    {
        SbmlEquations model = Build(Decay);

        double[] found = Solve(
            model.Equations,
            [
                model.Find("A"),
                model.Amount("A"),
                model.Find("B"),
                model.Concentration("B"),
                model.Find("slope"),
                model.Find("decay"),
            ],
            2
        )[0];

        double a = 4 / Math.E;
        double b = 2 + (6 * (4 - a));
        Assert.All(found.Zip([a, 2 * a, b, b / 2, -0.5 * a, a]), pair => AssertClose(pair.Second, pair.First));
        Assert.Equal(["A", "B", "k", "a0", "slope", "cell"], model.Quantities.Select(output => output.Name));
        Assert.Equal(["A", "B", "slope"], model.Equations.Outputs.Select(output => output.Name));
    }

    [Fact]
    public void A_binding_replaces_a_value_or_an_initial_assignment_but_never_a_rule()
    {
        var source = new SbmlModel("test.xml", Document(Decay));
        var values = new Dictionary<string, Expr>
        {
            ["A"] = 7,
            ["decay_k"] = 1,
            ["cell"] = 5,
            ["yield"] = 1,
            ["slope"] = 0,
            ["decay"] = 0,
        };
        SbmlEquations model = source.Build(Bindings.Free([]).With(values));

        double[] found = Solve(model.Equations, [model.Find("A"), model.Find("B"), model.Find("slope")], 1)[0];

        Assert.All(found.Zip([7 / Math.E, 5 + (5 * (7 - (7 / Math.E))), -7 / Math.E]), pair =>
            AssertClose(pair.Second, pair.First)
        );
        Assert.Equal(
            ["A", "B", "a0", "cell", "decay_k", "k", "yield"],
            source.SettableNames.Order(StringComparer.Ordinal)
        );
    }

    [Fact]
    public void A_growing_compartment_dilutes_all_but_a_species_with_a_rule()
    {
        SbmlEquations model = Build(
            """
            <listOfFunctionDefinitions><functionDefinition id='speed'>{(lambda (bvar x) (rateOf x))}</functionDefinition></listOfFunctionDefinitions>
            <listOfCompartments><compartment id='cell' size='1'/></listOfCompartments>
            <listOfSpecies>
              <species id='held' compartment='cell' initialConcentration='6' constant='true'/>
              <species id='ruled' compartment='cell' initialConcentration='1'/>
              <species id='made' compartment='cell' initialAmount='0' conversionFactor='factor'/>
            </listOfSpecies>
            <listOfParameters><parameter id='factor' value='5'/><parameter id='slope'/></listOfParameters>
            <listOfRules>
              <assignmentRule variable='slope'>{(@speed made)}</assignmentRule>
              <rateRule variable='cell'>{1}</rateRule>
              <rateRule variable='ruled'>{2}</rateRule>
            </listOfRules>
            <listOfReactions><reaction id='make'>
              <listOfProducts><speciesReference species='made' stoichiometry='1'/></listOfProducts><kineticLaw>{1}</kineticLaw>
            </reaction></listOfReactions>
            """
        );

        double[] found = Solve(
            model.Equations,
            [model.Find("held"), model.Amount("held"), model.Amount("ruled"), model.Find("made"), model.Find("slope")],
            2
        )[0];

        // made = 5t / (1 + t), whose slope is 5 / (1 + t)².
        Assert.All(found.Zip([2, 6, 15, 10.0 / 3, 5.0 / 9]), pair => AssertClose(pair.Second, pair.First));
    }

    [Fact]
    public void Level_2_has_default_and_computed_stoichiometries_and_compartments_with_no_size()
    {
        SbmlEquations model = Build(
            """
            <listOfCompartments><compartment id='point' spatialDimensions='0'/></listOfCompartments>
            <listOfSpecies><species id='A' compartment='point' initialAmount='10'/><species id='B' compartment='point' initialAmount='0'/></listOfSpecies>
            <listOfReactions><reaction id='r'>
              <listOfReactants><speciesReference species='A'/></listOfReactants>
              <listOfProducts><speciesReference species='B'><stoichiometryMath>{time}</stoichiometryMath></speciesReference></listOfProducts>
              <kineticLaw>{v}<listOfParameters><parameter id='v' value='2'/></listOfParameters></kineticLaw>
            </reaction></listOfReactions>
            """,
            level: 2
        );

        double[] found = Solve(model.Equations, model.Equations.Outputs.Select(output => output.Value), 3)[0];

        Assert.Equal([4, 9], found, (right, value) => Math.Abs(right - value) < 1e-7);
    }

    [Fact]
    public void An_element_without_math_has_no_effect()
    {
        SbmlEquations model = Build(
            """
            <listOfCompartments><compartment id='cell' size='1'/></listOfCompartments>
            <listOfSpecies><species id='A' compartment='cell' initialAmount='3'/></listOfSpecies>
            <listOfParameters><parameter id='p' value='4'/></listOfParameters>
            <listOfInitialAssignments><initialAssignment symbol='p'/></listOfInitialAssignments>
            <listOfRules><assignmentRule variable='p'>{}</assignmentRule></listOfRules>
            <listOfReactions><reaction id='r'><listOfReactants><speciesReference species='A'/></listOfReactants><kineticLaw/></reaction></listOfReactions>
            """
        );

        Assert.Equal([3, 4], Solve(model.Equations, [model.Find("A"), model.Find("p")], 1)[0]);
    }

    [Theory]
    [InlineData("(piecewise (piece 1e6 (and (gt time 50) (lt time 50.000001))) (otherwise 0))", 1)]
    [InlineData("(piecewise (piece 1 (lt (rem time 10) 0.25)) (otherwise 0))", 2.5)]
    [InlineData("(piecewise (piece 1000 (gt clock 50)) (otherwise 0))", 50_000)]
    [InlineData("(piecewise (piece 1000 (gt (power time 2) 2500)) (otherwise 0))", 50_000)]
    public void A_rate_that_jumps_is_followed_even_from_a_state_of_zero(string rate, double total)
    {
        SbmlEquations model = Build(
            $$"""
            <listOfParameters><parameter id='dose' value='0'/><parameter id='clock' value='0'/></listOfParameters>
            <listOfRules><rateRule variable='dose'>{{{rate}}}</rateRule><rateRule variable='clock'>{1}</rateRule></listOfRules>
            """
        );

        AssertClose(total, Solve(model.Equations, [model.Find("dose")], 100)[0][0]);
    }

    // Each ends at time 0.5: one vanishes with an infinite slope, and the others grow without bound.
    [Theory]
    [InlineData("(divide -1 x)")]
    [InlineData("(power x 3)")]
    [InlineData("(times 2 x x)")]
    [InlineData("(divide 1 (power (minus time 0.5) 2))")]
    public void A_singularity_is_not_taken_for_a_jump(string rate)
    {
        SbmlEquations model = Build(
            "<listOfParameters><parameter id='x' value='1'/></listOfParameters><listOfRules><rateRule "
                + $"variable='x'>{{{rate}}}</rateRule></listOfRules>"
        );

        Assert.Equal(
            [false, true],
            Solve(model.Equations, [model.Find("x")], 0.49, 0.51).Select(row => double.IsNaN(row[0]))
        );
    }
}
