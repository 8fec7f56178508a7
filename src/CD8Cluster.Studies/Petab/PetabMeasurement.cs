using CD8Cluster.Inference;

namespace CD8Cluster.Studies.Petab;

/// <summary>A row of the measurement table. <paramref name="Preequilibration"/> is empty where there is none.</summary>
internal sealed record PetabMeasurement(
    PetabRow Row,
    PetabObservable Observable,
    string Preequilibration,
    string Condition,
    double Time,
    double Value
)
{
    public const string ValueColumn = "measurement";

    public bool IsAtSteadyState => double.IsPositiveInfinity(Time);

    /// <summary>A steady state is reached before its experiment's clock starts.</summary>
    public Observation Point => new(IsAtSteadyState ? 0 : Time, Value, "", Row.At);

    /// <summary>Measurements with the same name come from the same solve.</summary>
    public string ExperimentName
    {
        get
        {
            string after = Preequilibration == "" ? "" : $" after {Preequilibration}";
            return $"{Condition}{after}{(IsAtSteadyState ? " at steady state" : "")}";
        }
    }
}
