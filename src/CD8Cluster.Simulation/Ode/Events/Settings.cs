using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Algebra;

namespace CD8Cluster.Simulation.Ode.Events;

/// <summary>
/// A setting is a state with no rate, such as a count of doses or a rate of infusion. Between events it is a parameter,
/// so it costs a step nothing, says nothing of the species' scale, and can set the time of a switch.
/// </summary>
internal static class Settings
{
    public static bool Includes(StateVariable state) => state.Rate.IsZero;

    /// <summary>A species and the prior on its starting value may share a name, so this one differs.</summary>
    public static Expr ParameterFor(string setting) => Expr.Parameter($"#setting {setting}");

    /// <summary>The model as it runs between events. Its events still name the settings that they assign to.</summary>
    public static OdeModel AsParameters(OdeModel model)
    {
        HashSet<string> settings = [.. model.States.Where(Includes).Select(state => state.Name)];
        var rewriter = new Rewriter(node =>
            node.Op == Op.State && settings.Contains(node.Name) ? ParameterFor(node.Name) : null
        );
        var ranges = new Dictionary<string, ParameterRange>(model.Ranges);
        foreach (string setting in NeverNegative(model))
        {
            ranges[ParameterFor(setting).Name] = new(0, double.PositiveInfinity, IsInteger: false);
        }

        return model with
        {
            States =
            [
                .. model
                    .States.Where(state => !Includes(state))
                    .Select(state => state with { Rate = rewriter.Apply(state.Rate) }),
            ],
            Outputs = [.. model.Outputs.Select(output => output with { Value = rewriter.Apply(output.Value) })],
            Events = [.. model.Events.Select(each => each.Rewrite(rewriter.Apply))],
            Ranges = ranges,
            Rests = [],
            Reactions = [],
        };
    }

    // By induction: these start at zero or above, and are given only such values while that holds of them all.
    private static HashSet<string> NeverNegative(OdeModel model)
    {
        ILookup<string, Expr> assigned = model
            .AllEvents.SelectMany(each => each.Assignments)
            .ToLookup(each => each.State, each => each.Value);
        Dictionary<string, Expr[]> values = model
            .States.Index()
            .Where(state => Includes(state.Item) && model.Rests.All(rest => rest.Rates[state.Index].IsZero))
            .ToDictionary(state => state.Item.Name, state => ValuesOf(state.Item, state.Index));
        HashSet<string> kept = [.. values.Keys];
        int dropped;
        do
        {
            var ranges = new ValueRanges(model.Ranges, kept.ToHashSet());
            dropped = kept.RemoveWhere(name => values[name].Any(value => ranges.Of(value).Low < 0));
        } while (dropped > 0);

        return kept;

        Expr[] ValuesOf(StateVariable state, int index) =>
            [state.Initial, .. model.Rests.Select(rest => rest.Restart[index]), .. assigned[state.Name]];
    }
}
