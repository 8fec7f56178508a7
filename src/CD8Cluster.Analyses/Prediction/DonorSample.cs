using CD8Cluster.Analyses.Posteriors;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Donors;
using CD8Cluster.Inference.Prediction;

namespace CD8Cluster.Analyses.Prediction;

/// <summary>Posterior draws of the population's parameters, each with the values of every donor.</summary>
internal sealed class DonorSample
{
    private const int MaxDraws = 1000;
    private const int MaxValues = 1 << 22;

    private readonly Problem problem;
    private readonly PosteriorSample sample;

    // For each quantity, each draw's donors in turn.
    private readonly double[][] values;

    public DonorSample(Problem problem, PosteriorSample whole)
    {
        this.problem = problem;
        int donors = problem.Donors.Members.Count;
        sample = whole.Thin(Math.Clamp(MaxValues / Math.Max(1, problem.DrawWidth), 100, MaxDraws));
        values = [.. problem.Donors.Quantities.Select((_, quantity) => Pick(sample.OfDonors(quantity)))];

        double[] Pick(double[] all) =>
            [.. sample.Rows.SelectMany(row => new ArraySegment<double>(all, row * donors, donors))];
    }

    public int Count => sample.Count;

    /// <summary>What the solve of this subject is given in one draw.</summary>
    public IEnumerable<double> Inputs(int draw, Subject subject) =>
        [
            .. sample.Draw(draw),
            .. values.Select((_, quantity) => Value(quantity, draw, subject.Donor!.Value)),
            .. subject.Constants,
        ];

    public DonorSpread[] Summarise(string model)
    {
        double[,] scores = MeanScores();
        return [.. problem.Donors.Quantities.Select(Spread)];

        DonorSpread Spread(DonorQuantity quantity, int place)
        {
            IEnumerable<int> donors = Enumerable.Range(0, problem.Donors.Members.Count);
            DonorValue[] own =
            [
                .. donors.Select(donor => new DonorValue(problem.Donors.Members[donor].Name, BandOf(place, donor))),
            ];
            double shrinkage = 1 - donors.Average(donor => scores[donor, place] * scores[donor, place]);
            return new(model, quantity.Name, quantity.IsLogScale, own, Math.Clamp(shrinkage, 0, 1));
        }
    }

    private double Value(int quantity, int draw, int donor) =>
        values[quantity][(draw * problem.Donors.Members.Count) + donor];

    private Band BandOf(int quantity, int donor) =>
        Band.Of(Enumerable.Range(0, Count).Select(draw => Value(quantity, draw, donor)).ToArray());

    // How many of the population's standard deviations each donor lies from its centre, on average over the draws.
    private double[,] MeanScores()
    {
        var prior = new DonorPrior(problem.ParameterNames, problem.Donors);
        double[,] scores = new double[prior.DonorCount, prior.Size];
        double[] centres = new double[prior.Size];
        double[] slopes = new double[prior.Size];
        for (int draw = 0; draw < Count; draw++)
        {
            double[] parameters = sample.Draw(draw);
            for (int donor = 0; donor < prior.DonorCount; donor++)
            {
                prior.Linearise(parameters, donor, centres, slopes);
                for (int quantity = 0; quantity < prior.Size; quantity++)
                {
                    double score =
                        (prior.Scaled(quantity, Value(quantity, draw, donor)) - centres[quantity]) / slopes[quantity];
                    scores[donor, quantity] += double.IsFinite(score) ? score / Count : 0;
                }
            }
        }

        return scores;
    }
}

/// <summary>How one quantity differs between donors.</summary>
/// <param name="Model">The model's name.</param>
/// <param name="Quantity">Its name.</param>
/// <param name="IsLogScale">Whether a log axis suits it.</param>
/// <param name="Donors">Each donor's median and 95% interval.</param>
/// <param name="Shrinkage">
/// 1 less the mean square of the donors' mean scores (Savic and Karlsson 2009): 0 where the data pin each donor down,
/// and 1 where they say nothing of any.
/// </param>
internal sealed record DonorSpread(
    string Model,
    string Quantity,
    bool IsLogScale,
    DonorValue[] Donors,
    double Shrinkage
);

internal sealed record DonorValue(string Donor, Band Band);
