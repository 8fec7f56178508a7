using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Studies.Data.Donors;

namespace CD8Cluster.Studies.Donors;

/// <summary>
/// Gives a model as many doses as any donor has. The time, amount and rate of each are constants of the subject, so all
/// donors share one compiled model.
/// </summary>
internal sealed class DoseSlots
{
    private static readonly string[] Parts = ["time", "amount", "rate"];

    private readonly DoseSettings settings;
    private readonly (Kind Kind, int Turn)[] slots;

    public DoseSlots(DoseSettings settings, IEnumerable<IReadOnlyList<Dose>> schedules)
    {
        this.settings = settings;
        slots =
        [
            .. schedules
                .SelectMany(doses => doses.CountBy(KindOf))
                .GroupBy(count => count.Key, count => count.Value)
                .SelectMany(counts => Enumerable.Range(0, counts.Max()).Select(turn => (counts.Key, turn))),
        ];
    }

    public IEnumerable<string> ConstantNames => slots.SelectMany((_, slot) => Parts.Select(part => NameOf(slot, part)));

    /// <summary>A slot that the donor does not fill never comes due.</summary>
    public IEnumerable<double> Constants(IReadOnlyList<Dose> doses)
    {
        ILookup<Kind, Dose> byKind = doses.OrderBy(dose => dose.Time).ToLookup(KindOf);
        return slots.SelectMany(slot =>
            byKind[slot.Kind].ElementAtOrDefault(slot.Turn) is { } dose
                ? [dose.Time, dose.Amount, dose.Rate]
                : (double[])[double.PositiveInfinity, 0, 1]
        );
    }

    /// <summary><paramref name="evaluate"/> reads an expression of the study in this model.</summary>
    public IBuiltModel AddTo(IBuiltModel model, Func<string, SourceLocation, Expr> evaluate)
    {
        Expr fraction = Fixed(settings.Fraction);
        Expr lag = Fixed(settings.Lag);
        var events = new List<ModelEvent>();
        var inflows = new List<(string State, Expr Rate)>();
        foreach ((int slot, (Kind kind, _)) in slots.Index())
        {
            Expr species = SpeciesOf(model, kind.Target);
            Expr start = Expr.Parameter(NameOf(slot, "time")) + lag;
            Expr amount = fraction * Expr.Parameter(NameOf(slot, "amount"));
            Expr rate = Expr.Parameter(NameOf(slot, "rate"));
            Expr hasBegun = Expr.LessOrEqual(start, Expr.Time);
            if (kind.IsInfusion)
            {
                inflows.Add((species.Name, rate * hasBegun * Expr.Less(Expr.Time, start + (amount / rate))));
            }
            else
            {
                events.Add(new(hasBegun, [new(species.Name, species + amount)]));
            }
        }

        OdeModel plain = model.Equations;
        ILookup<string, Expr> inflowsOf = inflows.ToLookup(inflow => inflow.State, inflow => inflow.Rate);
        IEnumerable<KeyValuePair<string, ParameterRange>> ranges = ConstantNames.Select(name =>
            KeyValuePair.Create(name, new ParameterRange(0, double.PositiveInfinity, IsInteger: false))
        );
        OdeModel dosed = plain with
        {
            States =
            [
                .. plain.States.Select(state =>
                    state with
                    {
                        Rate = Expr.Sum(inflowsOf[state.Name].Prepend(state.Rate)),
                    }
                ),
            ],
            Events = [.. plain.Events, .. events],
            Ranges = plain.Ranges.Concat(ranges).ToDictionary(),
        };
        return new Dosed(model, dosed);

        Expr Fixed((string Text, SourceLocation At) formula) =>
            evaluate(formula.Text, formula.At) is { IsMoving: false } value
                ? value
                : throw formula.At.Error($"'{formula.Text}' changes with time. Use parameters and fixed numbers.");
    }

    private static string NameOf(int slot, string part) => $"#dose {slot} {part}";

    private Kind KindOf(Dose dose) => new(settings.TargetOf(dose), dose.Rate > 0);

    private Expr SpeciesOf(IBuiltModel model, string name) =>
        model.Find(name) is { Op: Op.State } species
            ? species
            : throw settings.At.Error(
                $"'{name}' is not a species that a dose can go "
                    + $"into.{Suggestions.For(name, model.Equations.States.Select(state => state.Name))}"
            );

    private readonly record struct Kind(string Target, bool IsInfusion);

    private sealed class Dosed(IBuiltModel plain, OdeModel equations) : IBuiltModel
    {
        public OdeModel Equations => equations;

        public IEnumerable<string> Names => plain.Names;

        public Expr? Find(string name) => plain.Find(name);

        public IEnumerable<string> Warnings(IEnumerable<string> usedElsewhere) => plain.Warnings(usedElsewhere);
    }
}
