using CD8Cluster.Inference.Donors;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Models.Language;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Studies.Donors;

/// <summary>Turns one model's [per_donor] lines into values for its names, and a population of donors.</summary>
internal sealed class DonorBinder
{
    private const int TrialDraws = 64;

    private readonly Dictionary<string, DonorFormula> formulas;
    private readonly DonorRoll roll;
    private readonly Bindings shared;
    private readonly Lazy<IBuiltModel> plainModel;
    private readonly OrderedDictionary<string, Expr> values = [];
    private readonly HashSet<string> pending = [];
    private readonly List<DonorQuantity> quantities = [];
    private readonly OrderedDictionary<string, double[]> covariates = [];

    // Prior draws of every name that an argument can use, with the first donor's covariates.
    private readonly List<Dictionary<string, double>> trials;

    public DonorBinder(
        DonorFormula[] own,
        DonorRoll roll,
        NamedPrior[] parameters,
        Bindings shared,
        IModelSource source
    )
    {
        formulas = own.ToDictionary(formula => formula.Name);
        this.roll = roll;
        this.shared = shared;
        Bindings unset = Bindings.Free(source.Priors);
        plainModel = new(() => source.Build(new(unset.With(shared.Values).Values, Merge(unset.Ranges, shared.Ranges))));
        trials = own.Length == 0 ? [] : Trials(parameters);
        Array.ForEach(own, formula => ValueOf(formula));

        Donor[] members =
        [
            .. roll.Names.Select(
                (name, donor) => new Donor(name, [.. covariates.Values.Select(column => column[donor])])
            ),
        ];
        Population = new(members, quantities, [.. covariates.Keys])
        {
            Derived =
            [
                .. own.Where(formula => formula.Distribution is null)
                    .Select(formula => new ModelOutput(formula.Name, values[formula.Name])),
            ],
        };
        IEnumerable<KeyValuePair<string, ParameterRange>> ranges = quantities
            .Select(quantity => KeyValuePair.Create(quantity.Name, quantity.Range))
            .Concat(
                covariates.Select(column => KeyValuePair.Create(column.Key, ParameterRange.Spanning(column.Value)))
            );
        Bindings = new(shared.With(values).Values, Merge(shared.Ranges, ranges));
    }

    public DonorPopulation Population { get; }

    /// <summary>The shared bindings, with the donors' names added.</summary>
    public Bindings Bindings { get; }

    private static Dictionary<string, ParameterRange> Merge(
        IEnumerable<KeyValuePair<string, ParameterRange>> first,
        IEnumerable<KeyValuePair<string, ParameterRange>> second
    ) => second.Concat(first).DistinctBy(entry => entry.Key).ToDictionary();

    private static List<Dictionary<string, double>> Trials(NamedPrior[] parameters)
    {
        double[] draws = new JointPrior(parameters).Sample(StreamKey.For(0, "", "donors"), TrialDraws);
        return
        [
            .. Enumerable
                .Range(0, TrialDraws)
                .Select(draw =>
                    parameters
                        .Index()
                        .ToDictionary(
                            named => named.Item.Name,
                            named => draws[(draw * parameters.Length) + named.Index]
                        )
                ),
        ];
    }

    private Expr ValueOf(DonorFormula formula)
    {
        if (values.TryGetValue(formula.Name, out Expr? known))
        {
            return known;
        }

        if (!pending.Add(formula.Name))
        {
            throw formula.At.Error(
                $"'{formula.Name}' is defined by itself. Give the population's value a name of its own, "
                    + $"such as {formula.Name}_pop, with a prior under [priors]."
            );
        }

        return values[formula.Name] = formula.Distribution is null ? Evaluate(formula, formula.Syntax) : Draw(formula);
    }

    private Expr Evaluate(DonorFormula formula, Syntax syntax) =>
        Formula.Evaluate(syntax, name => Find(formula, name), shared.Values.Keys.Concat(formulas.Keys));

    private Expr? Find(DonorFormula within, string name)
    {
        bool isColumn = roll.HasCovariate(name);
        if (formulas.TryGetValue(name, out DonorFormula? other) && !(isColumn && other == within))
        {
            return ValueOf(other);
        }

        return shared.Values.GetValueOrDefault(name) ?? (isColumn ? Covariate(name) : Definition(within, name));
    }

    private Expr Covariate(string name)
    {
        string parameter = $"#covariate {name}";
        covariates.TryAdd(parameter, roll.Covariate(name));
        trials.ForEach(trial => trial[parameter] = covariates[parameter][0]);
        return Expr.Parameter(parameter);
    }

    // Only a fixed number is sure not to rest on something that differs between donors.
    private Expr? Definition(DonorFormula within, string name) =>
        plainModel.Value.Find(name) switch
        {
            { IsConstant: true } number => number,
            null when Builtins.Constant(name) is { } constant => constant,
            null => throw within.At.Error(
                $"'{name}' has no prior or value, and is not a column of the data. Give it a prior under [priors]."
                    + (Suggestions.Nearest(name, shared.Values.Keys) is { } near ? $" Did you mean '{near}'?" : "")
            ),
            _ => throw within.At.Error(
                $"'{name}' is worked out in the model, so [per_donor] cannot use it. Write its formula here."
            ),
        };

    private Expr Draw(DonorFormula formula)
    {
        IReadOnlyList<Syntax> written = formula.Distribution!.Args;
        Expr[] arguments = [.. written.Select(argument => Evaluate(formula, argument))];
        BadInputException? refusal = null;
        foreach (Dictionary<string, double> trial in trials)
        {
            var atTrial = new Rewriter(node => node.Op == Op.Parameter ? Expr.Constant(trial[node.Name]) : null);
            try
            {
                PriorSpec form = PriorFamilies.Reader.Read(formula.Syntax, syntax =>
                    written.Any(argument => ReferenceEquals(argument, syntax))
                        ? atTrial.Apply(Evaluate(formula, syntax))
                        : Evaluate(formula, syntax)
                );
                quantities.Add(new(formula.Name, form, arguments));
                trials.ForEach(each => each[formula.Name] = new Prior(form).Quantile(0.5));
                return Expr.Parameter(formula.Name);
            }
            catch (BadInputException invalid)
            {
                // Some draws may give arguments that are not valid, but not all.
                refusal ??= invalid;
            }
        }

        throw refusal!;
    }
}
