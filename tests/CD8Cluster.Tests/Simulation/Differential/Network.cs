namespace CD8Cluster.Tests.Simulation.Differential;

/// <summary>A function of the amounts, as text in the model's units and as code in units of one.</summary>
internal sealed record RateLaw(string Text, Func<double[], double> Value);

/// <summary>
/// A factor that varies in time. It is smooth between its breaks, and is given the last break and the time since, so
/// that it is exact just after one.
/// </summary>
internal sealed record Schedule(string Text, Func<double, double, double> Value, double[] Breaks)
{
    public static readonly Schedule Always = new("1", (_, _) => 1, []);
}

internal sealed record Flow(double Constant, RateLaw Law, Schedule Schedule, (int Species, int Change)[] Changes);

/// <summary>
/// A reaction network that runs from time 0 to 1 with amounts of about 1, and the units that it is written in.
/// </summary>
internal sealed record Network(double[] Start, Flow[] Flows, double[] Units, double Duration, double[] Times)
{
    /// <summary>The parameter k multiplies the first flow.</summary>
    public string Text
    {
        get
        {
            IEnumerable<string> starts = Start.Select(
                (amount, species) => $"x{species}(0) = {amount * Units[species]:R}"
            );
            IEnumerable<string> rates = Start.Select((_, species) => $"x{species}' = 0{string.Concat(Terms(species))}");
            return string.Join('\n', ["k ~ loguniform(0.8, 1.25)", .. rates, .. starts]);
        }
    }

    private IEnumerable<string> Terms(int species) =>
        from flow in Flows.Index()
        from change in flow.Item.Changes
        where change.Species == species
        let size = flow.Item.Constant * Units[species] / Duration
        select $" {(change.Change < 0 ? '-' : '+')} {size:R}{(flow.Index == 0 ? " * k" : "")} * "
            + $"{flow.Item.Schedule.Text} * {flow.Item.Law.Text}";
}
