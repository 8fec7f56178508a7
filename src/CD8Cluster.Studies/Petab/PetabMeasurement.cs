using CD8Cluster.Inference;

namespace CD8Cluster.Studies.Petab;

/// <summary>
/// A row of the measurement table. <paramref name="Design"/> names the columns that say how it was taken, and
/// <paramref name="Setting"/> says so in words.
/// </summary>
internal sealed record PetabMeasurement(
    PetabRow Row,
    PetabObservable Observable,
    IReadOnlyList<string> Design,
    string Setting
)
{
    public const string ValueColumn = "measurement";

    public double Time { get; } = Row["time"].Number;

    public double Value { get; } = Observable.Measured(Row[ValueColumn]);

    /// <summary>When its experiment starts, which a solver counts as time 0.</summary>
    public double Start { get; init; }

    public bool IsAtSteadyState => double.IsPositiveInfinity(Time);

    /// <summary>A steady state is reached before its experiment's clock starts.</summary>
    public Observation Point => new(IsAtSteadyState ? 0 : Time - Start, Value, "", Row.At);

    /// <summary>Measurements with the same name come from the same solve.</summary>
    public string ExperimentName =>
        (IsAtSteadyState, Start) switch
        {
            (true, _) => $"{Setting} at steady state",
            (_, 0) => Setting,
            _ => $"{Setting}, timed from {Start}",
        };
}
