using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Priors.Families;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Inference.Donors;

/// <summary>
/// The prior of one donor's values, given the population's parameters. Like any prior here, it is a map from
/// independent standard normals. Threads share it.
/// </summary>
internal sealed class DonorPrior
{
    private readonly DonorPopulation donors;
    private readonly Conditional[] quantities;

    public DonorPrior(IReadOnlyList<string> parameters, DonorPopulation donors)
    {
        this.donors = donors;
        List<string> names =
        [
            .. parameters,
            .. donors.Quantities.Select(quantity => quantity.Name),
            .. donors.CovariateNames,
        ];
        quantities = [.. donors.Quantities.Select(quantity => new Conditional(quantity, names))];
        ShapingParameters =
        [
            .. quantities.SelectMany(own => own.Inputs).Where(input => input < parameters.Count).Distinct(),
        ];
        IsAlikeForAll = quantities.SelectMany(own => own.Inputs).All(input => input < parameters.Count + Size);
    }

    /// <summary>The number of values that a donor has.</summary>
    public int Size => quantities.Length;

    public int DonorCount => donors.Members.Count;

    /// <summary>The places of the parameters that the donors' priors use.</summary>
    public int[] ShapingParameters { get; }

    /// <summary>False if it depends on covariates.</summary>
    public bool IsAlikeForAll { get; }

    /// <summary>A value is NaN where its prior's arguments are not valid, and the solve then fails by name.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void FromNormal(ReadOnlySpan<double> parameters, int donor, ReadOnlySpan<double> z, Span<double> values)
    {
        Span<double> arguments = stackalloc double[Conditional.MaxArguments];
        for (int i = 0; i < quantities.Length; i++)
        {
            quantities[i].FindArguments(parameters, values, donors.Members[donor].Covariates, arguments);
            values[i] = quantities[i].FromNormal(arguments, z[i]);
        }
    }

    /// <summary>The value on the scale on which donors are compared.</summary>
    public double Scaled(int quantity, double value) => quantities[quantity].Scaled(value);

    /// <summary>
    /// Lines with Scaled(value) ≈ centre + slope × z. They are exact for normal and lognormal priors.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Linearise(ReadOnlySpan<double> parameters, int donor, Span<double> centres, Span<double> slopes)
    {
        Span<double> arguments = stackalloc double[Conditional.MaxArguments];
        Span<double> medians = stackalloc double[quantities.Length];
        for (int i = 0; i < quantities.Length; i++)
        {
            Conditional own = quantities[i];
            own.FindArguments(parameters, medians, donors.Members[donor].Covariates, arguments);
            medians[i] = own.FromNormal(arguments, 0);
            centres[i] = own.Scaled(medians[i]);
            slopes[i] = (own.Scaled(own.FromNormal(arguments, 1)) - own.Scaled(own.FromNormal(arguments, -1))) / 2;
        }
    }

    private sealed class Conditional
    {
        public const int MaxArguments = 4;

        private readonly PriorSpec form;
        private readonly PriorFamily family;
        private readonly Interpreter interpreter;
        private readonly bool isLogScale;
        private readonly bool isPlain;
        private readonly Prior? constant;

        public Conditional(DonorQuantity quantity, List<string> names)
        {
            form = quantity.Form;
            family = (PriorFamily)form.Family;
            isLogScale = quantity.IsLogScale;
            isPlain = !form.IsTruncated && form.Numerator is null;
            Expr[] used =
            [
                .. quantity
                    .Arguments.SelectMany(argument => argument.Nodes())
                    .Where(node => node.Op == Op.Parameter)
                    .Distinct(),
            ];
            Inputs = Array.ConvertAll(used, node => names.IndexOf(node.Name));
            interpreter = new(quantity.Arguments, used);
            constant = used.Length == 0 ? new(form) : null;
        }

        /// <summary>Places among the parameters, the donor's values and its covariates, laid end to end.</summary>
        public int[] Inputs { get; }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void FindArguments(
            ReadOnlySpan<double> parameters,
            ReadOnlySpan<double> values,
            double[] covariates,
            Span<double> arguments
        )
        {
            Span<double> slots = stackalloc double[interpreter.SlotCount];
            for (int i = 0; i < Inputs.Length; i++)
            {
                int place = Inputs[i] - parameters.Length;
                if (place < 0)
                {
                    slots[i] = parameters[Inputs[i]];
                }
                else
                {
                    slots[i] = place < values.Length ? values[place] : covariates[place - values.Length];
                }
            }

            interpreter.Run(slots, arguments);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public double FromNormal(ReadOnlySpan<double> arguments, double z) =>
            isPlain && family is LocationScaleFamily quick
                ? quick.FromNormal(arguments[0], arguments[1], z)
                : PriorAt(arguments)?.FromNormal(z) ?? double.NaN;

        public double Scaled(double value) => isLogScale ? Math.Log(value) : value;

        private Prior? PriorAt(ReadOnlySpan<double> arguments)
        {
            PriorSpec spec = form with { Arguments = arguments[..form.Arguments.Count].ToArray() };
            Prior? prior = constant ?? (spec.Problem is null ? new Prior(spec) : null);
            return prior is { HasMass: true } ? prior : null;
        }
    }
}
