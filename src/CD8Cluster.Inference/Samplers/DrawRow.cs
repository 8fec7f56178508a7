using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Stages;

namespace CD8Cluster.Inference.Samplers;

/// <summary>A draw that was made in the space where each prior is a standard normal.</summary>
/// <param name="Draw">Its index.</param>
/// <param name="Distance">From the data.</param>
/// <param name="LogWeight">The log of the prior's density over that of its proposal.</param>
/// <param name="Z">Its parameters, in that space.</param>
/// <param name="Summaries">What it simulated; none unless the study has a set of summaries.</param>
internal readonly record struct DrawRow(
    long Draw,
    double Distance,
    double LogWeight,
    ReadOnlyMemory<double> Z,
    ReadOnlyMemory<double> Summaries
)
{
    private const int Leading = 3;

    public static RowLayout<DrawRow> Layout(StudyModel model)
    {
        int end = Leading + model.Problem.DrawWidth;
        return new(end + (model.Summaries?.Count ?? 0), row =>
            new((long)row.Span[0], row.Span[1], row.Span[2], row[Leading..end], row[end..])
        );
    }

    public PosteriorRow Weighing(double weight, JointPrior prior) =>
        new(Draw, Distance, weight, prior.FromNormal(Z.Span)) { Source = this };
}
