using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Samplers.Tempering;

/// <summary>
/// The evidence that can be vouched for, and the doubts that widened it. Its estimate stays that of tempering.
/// </summary>
internal sealed record EvidenceVerdict(Evidence Evidence, IReadOnlyList<string> Warnings)
{
    // In margins of 95% intervals, so about three and a half standard errors.
    private const double Disagreement = 1.75;
    private const double HarmlessGap = 0.1;
    private const double HarmlessRise = 0.5;
    private const double FewestEffective = 10;

    // A peak that Laplace's approximation puts further below the log evidence holds too little to matter.
    private const double NegligibleLogMass = 3;

    /// <summary>The estimate by importance sampling.</summary>
    public Evidence Second { get; private init; }

    /// <summary>The interval always spans those of both estimates.</summary>
    public static EvidenceVerdict Of(Evidence tempered, SecondEstimate second)
    {
        Evidence other = double.IsFinite(second.Evidence.Log) ? second.Evidence : tempered;
        // Where importance sampling finds mass that tempering missed, such as a funnel's neck, both may miss some more.
        double missed = Math.Max(0, other.Log - tempered.Log);
        var verdict = new EvidenceVerdict(tempered, []) { Second = second.Evidence }.Spanning(
            other.Lower,
            other.Upper + missed
        );
        double margin = tempered.Upper - tempered.Log;
        if (margin > 1)
        {
            verdict = verdict.Warning(
                $"independent parts of its population disagree on the log evidence by ±{margin:F1}, "
                    + "and the truth may lie above that range. Raise sampler.accept."
            );
        }

        double gap = Math.Abs(other.Log - tempered.Log);
        if (gap > HarmlessGap && gap > Disagreement * double.Hypot(margin, (other.Upper - other.Lower) / 2))
        {
            // Whatever either has missed makes it too low, so the truth may be above both.
            return verdict
                .Spanning(other.Lower, Math.Max(tempered.Upper, other.Upper) + gap)
                .Warning(
                    $"two estimates of its log evidence disagree: {tempered.Log:F2} by tempering, "
                        + $"and {other.Log:F2} by importance sampling. The interval is widened, "
                        + "and the posterior may lack a mode or a tail. Raise sampler.accept."
                );
        }

        return second.EffectiveSize < FewestEffective
            ? verdict.Warning(
                $"its log evidence could not be confirmed, as importance sampling reached "
                    + $"an effective size of only {second.EffectiveSize:F0}. Raise sampler.accept."
            )
            : verdict;
    }

    /// <summary>Doubts an evidence that is well above that of an earlier pilot, as it may go on rising.</summary>
    public EvidenceVerdict After(double? earlierLogEvidence) =>
        Evidence.Log - earlierLogEvidence is > HarmlessRise and double rise
            ? Spanning(Evidence.Lower, Evidence.Upper + (2 * rise))
                .Warning(
                    $"its pilots were still finding more of the posterior: the log evidence rose by {rise:F1} over "
                        + "the last few. The interval is widened, and may still be too low. Raise sampler.accept."
                )
            : this;

    /// <summary>Doubts an evidence that is clearly below an earlier attempt's, as missed mass only lowers it.</summary>
    public EvidenceVerdict Beside(IEnumerable<Evidence> earlier) =>
        earlier.Where(own => own.Lower > Evidence.Upper).ToArray() is { Length: > 0 } higher
            ? Spanning(Evidence.Lower, higher.Max(own => own.Upper))
                .Warning(
                    $"an earlier attempt found a log evidence of {higher.Max(own => own.Log):F2}. "
                        + "The interval is widened, and the posterior may lack a mode or a tail. Raise sampler.accept."
                )
            : this;

    /// <summary>Doubts a posterior that has no particle at a peak which should hold some of its mass.</summary>
    /// <param name="peaks">The height and the log mass of each; see <see cref="Optimisation.ClimbRow"/>.</param>
    /// <param name="highestParticle">The greatest height among the particles.</param>
    /// <param name="size">The number of parameters. A typical draw lies half as far below its peak.</param>
    public EvidenceVerdict Against(IEnumerable<(double Height, double LogMass)> peaks, double highestParticle, int size)
    {
        double missed = Weighted.LogSum(
            peaks.Where(peak => peak.Height > highestParticle + (0.5 * size) + 2).Select(peak => peak.LogMass)
        );
        double whole = Weighted.LogSum([Evidence.Upper, missed]);
        return missed > Evidence.Log - NegligibleLogMass
            ? Spanning(Evidence.Lower, whole)
                .Warning(
                    $"the search found a better fit where no particle is, which may raise the log evidence "
                        + $"to {whole:F1}. The interval is widened, and the posterior may be wrong. "
                        + "`cd8 fit` shows that fit; raise sampler.accept."
                )
            : this;
    }

    private EvidenceVerdict Spanning(double lower, double upper) =>
        this with
        {
            Evidence = Evidence with
            {
                Lower = Math.Min(Evidence.Lower, lower),
                Upper = Math.Max(Evidence.Upper, upper),
            },
        };

    private EvidenceVerdict Warning(string text) => this with { Warnings = [.. Warnings, text] };
}
