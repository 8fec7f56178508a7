using CD8Cluster.Inference.Priors.Standard;
using CD8Cluster.Models;

namespace CD8Cluster.Inference.Priors.Families;

/// <summary>student_t(df, location, scale).</summary>
internal sealed class StudentTFamily() : PriorFamily("student_t", "df", "location", "scale")
{
    public override (double Low, double High) Support(IReadOnlyList<double> arguments) => RealLine;

    public override string? Objection(IReadOnlyList<double> arguments) =>
        arguments switch
        {
            [<= 0, _, _] => "The first argument, the degrees of freedom, must be positive.",
            [_, _, <= 0] => "The third argument, the scale, must be positive.",
            _ => null,
        };

    public override IDistribution Create(PriorSpec spec)
    {
        var standard = new StandardStudentT(spec.Arguments[0]);
        return Truncated.Of(new LocationScale(standard, spec.Arguments[1], spec.Arguments[2]), spec.Support);
    }
}
