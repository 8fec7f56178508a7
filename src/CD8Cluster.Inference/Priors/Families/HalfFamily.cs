namespace CD8Cluster.Inference.Priors.Families;

/// <summary>The positive half of scale × a standard variable that is symmetric about 0.</summary>
internal sealed class HalfFamily(string name, string scaleName, IContinuous standard)
    : PositiveArgumentsFamily(name, scaleName)
{
    // Truncation to the family's support takes the half.
    protected override IContinuous Create(IReadOnlyList<double> arguments) =>
        new LocationScale(standard, 0, arguments[0]);
}
