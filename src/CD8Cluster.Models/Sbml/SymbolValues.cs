using System.Xml.Linq;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Models.Sbml;

/// <summary>
/// Each symbol's value and rate of change at one moment: at time 0 in terms of the bindings, or at any time in
/// terms of the states. Formulas are followed on demand, so their order in the file does not matter.
/// </summary>
internal sealed class SymbolValues
{
    private readonly SbmlModel model;
    private readonly Bindings bindings;
    private readonly MathReader reader;
    private readonly SymbolValues? start;
    private readonly Dictionary<(Symbol, bool IsRate), Expr> known = [];
    private readonly List<(Symbol Symbol, bool IsRate)> pending = [];

    private SymbolValues(SbmlModel model, Bindings bindings, MathReader reader, SymbolValues? start)
    {
        this.model = model;
        this.bindings = bindings;
        this.reader = reader;
        this.start = start;
    }

    public static SymbolValues AtStart(SbmlModel model, Bindings bindings) =>
        new(model, bindings, new(model.Xml, model.Functions), null);

    public static bool IsState(Symbol symbol) =>
        symbol.RateRule is not null
        || symbol.IsSetByEvent
        || symbol is Species { Changes.Count: > 0 } or Species { IsDiluted: true };

    public SymbolValues Running() => new(model, bindings, reader, this);

    public bool HasValue(Symbol symbol) => symbol.HasValue || Bound(symbol) is not null;

    /// <summary>What its id stands for in a formula.</summary>
    public Expr Value(Symbol symbol) => Once(symbol, isRate: false, () => symbol switch
            {
                { Definition: { } formula } => Read(formula, symbol.Locals),
                _ when start is null => Initial(symbol),
                Species { IsDiluted: true } species => Expr.State(symbol.Id) / Size(species),
                _ => IsState(symbol) ? Expr.State(symbol.Id) : start.Value(symbol),
            });

    /// <summary>A formula in the whole model's scope.</summary>
    public Expr Read(XElement formula) => Read(formula, []);

    public Expr Amount(Species species)
    {
        if (start is not null && species.IsDiluted)
        {
            return Expr.State(species.Id);
        }

        return species.IsConcentration ? Value(species) * Size(species) : Value(species);
    }

    public Expr Concentration(Species species) =>
        species.IsConcentration ? Value(species) : Value(species) / Size(species);

    /// <summary>The number that the solver holds for a state.</summary>
    public Expr Stored(Symbol state) => state is Species { IsDiluted: true } species ? Amount(species) : Value(state);

    public Expr StoredRate(Symbol state) => Once(state, isRate: true, () => state switch
            {
                { RateRule: { } formula } => Read(formula, []),
                Species { Changes.Count: > 0 } species => Production(species) / StoredSize(species),
                _ => Expr.Zero,
            });

    /// <summary>
    /// The change in the number that the solver holds for a species, for each unit of a reaction's extent.
    /// </summary>
    public Expr StoredChange(Species species, Symbol stoichiometry, int sign)
    {
        Expr amount = Conversion(species) * (sign * Value(stoichiometry));
        return amount / StoredSize(species);
    }

    /// <summary>The amount that one unit of the number held for a state stands for.</summary>
    public Expr StoredSize(Symbol state) =>
        state is Species { IsConcentration: true, IsDiluted: false } species ? Size(species) : 1;

    public Expr Size(Species species) => species.Compartment is null ? Expr.One : Value(species.Compartment);

    private Expr? Bound(Symbol symbol) =>
        model.Find(symbol.Id) == symbol && symbol.Kind != SymbolKind.Reaction
            ? bindings.Values.GetValueOrDefault(symbol.Id)
            : null;

    private Expr Initial(Symbol symbol) =>
        Bound(symbol)
        ?? symbol switch
        {
            { InitialAssignment: { } formula } => Read(formula, []),
            Species { Declared: { } amount, IsConcentration: true, IsDeclaredAsConcentration: false } species => amount
                / Size(species),
            Species { Declared: { } concentration, IsConcentration: false, IsDeclaredAsConcentration: true } species =>
                concentration * Size(species),
            { Declared: { } value } => value,
            { Kind: SymbolKind.Parameter, IsSetByEvent: true, RateRule: null } => double.NaN,
            _ => throw symbol.At.Error(
                $"'{symbol.Id}' is needed, but has no value. Give it "
                    + symbol.Kind switch
                    {
                        SymbolKind.Species => "an initialAmount or an initialConcentration.",
                        SymbolKind.Compartment => "a size.",
                        SymbolKind.Stoichiometry => "a stoichiometry.",
                        SymbolKind.Reaction => "a kinetic law.",
                        SymbolKind.Parameter or SymbolKind.LocalParameter => "one.",
                    }
            ),
        };

    private Expr Conversion(Species species) => species.ConversionFactor is { } factor ? Value(factor) : 1;

    private Expr Production(Species species) =>
        Conversion(species)
        * Expr.Sum(
            species.Changes.Select(change => change.Sign * Value(change.Stoichiometry) * Value(change.Reaction))
        );

    private Expr RateOf(Symbol symbol, XElement use) =>
        symbol switch
        {
            { Definition: not null } => throw model.Xml.Error(
                use,
                $"SBML does not allow a rateOf that needs the slope of '{symbol.Id}', which a formula defines. "
                    + "Give it a rate rule instead."
            ),
            Species { IsDiluted: true } species => (
                StoredRate(species) - (Value(species) * RateOf(species.Compartment!, use))
            ) / Size(species),
            _ => StoredRate(symbol),
        };

    private Expr Read(XElement formula, Dictionary<string, Symbol> locals) =>
        reader.Read(formula, new(start is null ? bindings.StartTime : Expr.Time, ci =>
            {
                string id = MathReader.Name(ci);
                IEnumerable<string> names = locals.Keys.Concat(model.Symbols.Select(other => other.Id));
                Symbol symbol = locals.GetValueOrDefault(id)
                    ?? model.Global(id)
                    ?? throw model.Xml.Error(ci, $"'{id}' is not defined.{Suggestions.For(id, names)}");
                return new(() => Value(symbol), use => RateOf(symbol, use));
            }));

    private Expr Once(Symbol symbol, bool isRate, Func<Expr> work)
    {
        if (known.TryGetValue((symbol, isRate), out Expr? value))
        {
            return value;
        }

        if (pending.IndexOf((symbol, isRate)) is >= 0 and var first)
        {
            IEnumerable<string> circle = pending
                .Skip(first)
                .Append(pending[first])
                .Select(step => step.IsRate ? $"rateOf({step.Symbol.Id})" : step.Symbol.Id);
            throw symbol.At.Error(
                $"'{symbol.Id}' is defined in terms of itself: {string.Join(" -> ", circle)}. Break the circle."
            );
        }

        pending.Add((symbol, isRate));
        value = known[(symbol, isRate)] = work();
        pending.RemoveAt(pending.Count - 1);
        return value;
    }
}
