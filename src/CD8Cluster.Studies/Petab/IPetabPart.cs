using CD8Cluster.Inference;
using CD8Cluster.Models;

namespace CD8Cluster.Studies.Petab;

/// <summary>Models with their conditions, observables and measurements: all of a problem but its parameters.</summary>
internal interface IPetabPart
{
    /// <summary>In the order of the files and their rows.</summary>
    IReadOnlyList<PetabMeasurement> Measurements { get; }

    IEnumerable<string> ModelNames { get; }

    IReadOnlySet<string> SetByConditions { get; }

    /// <summary>Every name to which the parameter table could give a value with some effect.</summary>
    IReadOnlyList<string> UsedNames { get; }

    bool IsDefinedByRule(string name);

    /// <summary><paramref name="shared"/> holds the parameter table's values.</summary>
    IEnumerable<Experiment> Experiments(Bindings shared);
}
