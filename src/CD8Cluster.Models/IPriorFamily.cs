namespace CD8Cluster.Models;

/// <summary>What the readers of models and studies must know of a family of distributions.</summary>
internal interface IPriorFamily
{
    /// <summary>Its name in the model language.</summary>
    string Name { get; }

    /// <summary>Its arguments in order, as the manual names them.</summary>
    IReadOnlyList<string> ArgumentNames { get; }

    bool IsInteger { get; }

    /// <summary>Whether it is simplest on the log of its values.</summary>
    bool IsLogScale { get; }

    /// <summary>The values that it can take before any truncation.</summary>
    (double Low, double High) Support(IReadOnlyList<double> arguments);

    /// <summary>What is wrong with these finite arguments, as a sentence; null if nothing is.</summary>
    string? Objection(IReadOnlyList<double> arguments);
}
