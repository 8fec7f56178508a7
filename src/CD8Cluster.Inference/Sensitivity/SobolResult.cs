using CD8Cluster.Inference.Stages;

namespace CD8Cluster.Inference.Sensitivity;

/// <summary>An estimate with its 95% bootstrap interval.</summary>
internal readonly record struct Estimate(double Value, double Lower, double Upper);

internal sealed record Effect(string Parameter, Estimate Main, Estimate Total, IReadOnlyList<CurvePoint> Curve);

/// <summary><paramref name="Points"/> is how many design points gave the output a value.</summary>
internal sealed record OutputEffects(string Output, long Points, IReadOnlyList<Effect> Effects);

/// <summary>
/// <paramref name="Effort"/> counts design points. <paramref name="Overall"/> is the average over the components, each
/// weighted by its variance, or over the outputs where there are none.
/// </summary>
internal sealed record SobolResult(
    SensitivitySettings Settings,
    Effort Effort,
    IReadOnlyList<OutputEffects> Outputs,
    IReadOnlyList<Component> Components,
    IReadOnlyList<Effect> Overall
)
{
    public IEnumerable<OutputEffects> OutputsAndOverall => Outputs.Append(new(SensitivitySettings.Overall, 0, Overall));
}
