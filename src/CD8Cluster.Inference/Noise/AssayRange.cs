namespace CD8Cluster.Inference.Noise;

/// <summary>The values that an assay can tell apart. Anything beyond an end reads as that end.</summary>
internal readonly record struct AssayRange(double Low, double High)
{
    public static readonly AssayRange Unlimited = new(double.NegativeInfinity, double.PositiveInfinity);

    public bool IsLimited => this != Unlimited;

    public AssayRange OnLogScale => new(Low > 0 ? Math.Log(Low) : double.NegativeInfinity, Math.Log(High));

    public double Censor(double value) => Math.Clamp(value, Low, High);
}
