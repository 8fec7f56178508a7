using CD8Cluster.Models;
using CD8Cluster.Models.Sbml;
using static CD8Cluster.Tests.Models.Sbml.Documents;

namespace CD8Cluster.Tests.Models.Sbml;

public sealed class EventTests
{
    private const string Trigger = "<trigger initialValue='false' persistent='true'>{(geq time 1)}</trigger>";

    /// <summary>In a cell of size 2, one concentration stays at 3 and the other rises from 3 by a rate rule.</summary>
    private const string Cell = """
        <listOfCompartments><compartment id='cell' size='2'/></listOfCompartments>
        <listOfSpecies>
          <species id='still' compartment='cell' initialConcentration='3'/>
          <species id='rising' compartment='cell' initialConcentration='3'/>
        </listOfSpecies>
        <listOfRules><rateRule variable='rising'>{1}</rateRule></listOfRules>
        """;

    [Fact]
    public void An_event_sets_parameters_and_stoichiometries_which_then_are_outputs()
    {
        SbmlEquations model = Build(SemanticsTests.Decay + Events(Trigger, Set("yield", "0") + Set("k", "A")));

        double[] found = Solve(model.Equations, [model.Find("B"), model.Find("k")], 5)[0];

        double a = 4 * Math.Exp(-0.5);
        AssertClose(2 + (6 * (4 - a)), found[0]);
        AssertClose(a, found[1]);
        Assert.Contains("k", model.Equations.Outputs.Select(output => output.Name));
    }

    [Fact]
    public void A_resized_compartment_keeps_the_amounts_in_it()
    {
        SbmlEquations model = Build(Cell + Events(Trigger, Set("cell", "8")));

        double[] found = Solve(model.Equations, [model.Find("still"), model.Find("rising")], 2)[0];

        AssertClose(0.75, found[0]);
        AssertClose(1 + 1, found[1]);
    }

    [Fact]
    public void A_concentration_is_set_at_the_size_just_before_the_change()
    {
        SbmlEquations model = Build(Cell + Events(Trigger, Set("cell", "8") + Set("still", "5") + Set("rising", "5")));

        Assert.Equal([10, 10], Solve(model.Equations, [model.Amount("still"), model.Amount("rising")], 1)[0]);
    }

    [Fact]
    public void Level_2_takes_values_at_the_trigger_is_persistent_and_does_not_fire_at_the_start()
    {
        string events = $$"""
            <listOfEvents>
              <event><trigger>{(lt 1 time 2)}</trigger><delay>{5}</delay>{{Assignments(Set("still", "rising"))}}</event>
              <event><trigger>{true}</trigger>{{Assignments(Set("rising", "100"))}}</event>
            </listOfEvents>
            """;
        SbmlEquations model = Build(Cell + events, level: 2);

        AssertClose(4, Solve(model.Equations, [model.Find("still")], 7)[0][0]);
    }

    [Theory]
    [InlineData("")]
    [InlineData("<trigger initialValue='false' persistent='true'/>")]
    public void An_event_with_no_trigger_is_left_out(string trigger) =>
        Assert.Empty(Build(Cell + Events(trigger, Set("cell", "8"))).Equations.Events);

    [Theory]
    [InlineData("variable='k'", "variable='slope'", "'slope' is given at all times by the formula on line 10")]
    [InlineData("variable='k'", "variable='a0'", "this event already sets 'a0'")]
    [InlineData("variable='k'", "variable='a1'", "Did you mean 'a0'?")]
    [InlineData("variable='k'", "variable='decay'", "variable=\"decay\" names no species")]
    [InlineData(" persistent='true'", "", "needs the attribute 'persistent' in Level 3")]
    [InlineData("</trigger>", "</trigger><dealy/>", "Did you mean 'delay'?")]
    [InlineData("</trigger>", "</trigger><trigger/>", "there is already a <trigger> here")]
    [InlineData("(geq time 1)", "(geq (delay A 1) 1)", "SBML delays in formulas")]
    public void A_fault_in_an_event_is_refused_at_its_line(string original, string replacement, string fault)
    {
        string events = Events(Trigger, Set("a0", "1") + Set("k", "2"))
            .Replace(original, replacement, StringComparison.Ordinal);

        string message = Assert.Throws<BadInputException>(() => Build(SemanticsTests.Decay + events)).Message;

        Assert.StartsWith("test.xml:15:", message, StringComparison.Ordinal);
        Assert.Contains(fault, message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_parameter_that_only_an_event_gives_a_value_is_NaN_till_then_with_a_warning()
    {
        SbmlEquations model = Build(
            "<listOfParameters><parameter id='late'/></listOfParameters>" + Events(Trigger, Set("late", "7"))
        );

        double[][] found = Solve(model.Equations, [model.Find("late")], 0, 1);

        Assert.Equal([double.NaN, 7], found.Select(row => row[0]));
        Assert.Contains(
            "'late' has no value until an event sets it",
            Assert.Single(model.Warnings([])),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void Too_many_events_are_refused()
    {
        string events = string.Concat(Enumerable.Repeat(Events(Trigger, ""), ModelLimits.Events + 1));

        Assert.Contains(
            "more than 1000 events",
            Assert.Throws<BadInputException>(() => Build(events)).Message,
            StringComparison.Ordinal
        );
    }

    private static string Set(string variable, string formula) =>
        $"<eventAssignment variable='{variable}'>{{{formula}}}</eventAssignment>";

    private static string Assignments(string assignments) =>
        $"<listOfEventAssignments>{assignments}</listOfEventAssignments>";

    private static string Events(string trigger, string assignments) =>
        "<listOfEvents><event "
        + $"useValuesFromTriggerTime='true'>{trigger}{Assignments(assignments)}</event></listOfEvents>";
}
