using CD8Cluster.Models;

namespace CD8Cluster.Inference.Priors;

/// <summary>A named family of priors. List a new one in <see cref="PriorFamilies"/>.</summary>
internal abstract class PriorFamily(string name, params string[] argumentNames) : IPriorFamily
{
    protected static readonly (double, double) RealLine = (double.NegativeInfinity, double.PositiveInfinity);
    protected static readonly (double, double) Positive = (0, double.PositiveInfinity);

    public string Name => name;

    public IReadOnlyList<string> ArgumentNames => argumentNames;

    public virtual bool IsInteger => false;

    public virtual bool IsLogScale => false;

    public abstract (double Low, double High) Support(IReadOnlyList<double> arguments);

    public abstract string? Objection(IReadOnlyList<double> arguments);

    /// <summary>The distribution within the prior's support, before any reciprocal is taken.</summary>
    public abstract IDistribution Create(PriorSpec spec);
}
