using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Inference.Donors;

/// <summary>The donors who are solved one by one, and what differs between them.</summary>
/// <param name="Members">Empty where one solve serves all donors.</param>
/// <param name="Quantities">Those that each donor draws from the population.</param>
/// <param name="CovariateNames">Parameters whose values the data give for each donor.</param>
internal sealed record DonorPopulation(
    IReadOnlyList<Donor> Members,
    IReadOnlyList<DonorQuantity> Quantities,
    IReadOnlyList<string> CovariateNames
)
{
    public static readonly DonorPopulation None = new([], [], []);

    /// <summary>Further names that differ between donors, as expressions of the parameters and of the rest.</summary>
    public IReadOnlyList<ModelOutput> Derived { get; init; } = [];

    /// <summary>Whether a draw holds values for each donor.</summary>
    public bool AreDrawn => Quantities.Count > 0;
}

internal sealed record Donor(string Name, double[] Covariates);

/// <summary>A name of the model with a prior for each donor.</summary>
/// <param name="Name">The model has it as a parameter.</param>
/// <param name="Form">The prior at some typical arguments.</param>
/// <param name="Arguments">Expressions of the parameters, the covariates and earlier quantities.</param>
internal sealed record DonorQuantity(string Name, PriorSpec Form, IReadOnlyList<Expr> Arguments)
{
    /// <summary>The values that it can take, whatever the arguments.</summary>
    public ParameterRange Range
    {
        get
        {
            PriorSpec moved = Form with { Arguments = [.. Form.Arguments.Select(argument => (2 * argument) + 0.5)] };
            if (Arguments.All(argument => argument.IsConstant) || moved.Support == Form.Support)
            {
                return Form.Range;
            }

            return new(Form.Family.IsLogScale ? 0 : double.NegativeInfinity, double.PositiveInfinity, Form.IsInteger);
        }
    }

    /// <summary>Whether donors are best compared by the logs of their values.</summary>
    public bool IsLogScale =>
        Form.Family.IsLogScale || (Range is { Low: >= 0, High: double.PositiveInfinity } && !Form.IsInteger);
}
