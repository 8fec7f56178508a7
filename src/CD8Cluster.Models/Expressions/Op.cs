namespace CD8Cluster.Models.Expressions;

/// <summary>What an expression node does. Truth is 1, falsehood is 0, and any other number counts as true.</summary>
internal enum Op
{
    Constant,
    Parameter,
    State,
    Time,

    /// <summary>When the current stretch between two switches began.</summary>
    PhaseStart,

    Sum,
    Multiply,
    Divide,
    Power,
    Less,
    LessOrEqual,
    Equal,
    Select,

    /// <summary>A <see cref="StepFunction"/> of its argument, which is a time.</summary>
    Lookup,

    /// <summary>What its argument was some time ago, or at time 0 if that is later. Only in outputs.</summary>
    Earlier,

    Abs,
    Floor,
    Ceiling,
    Sqrt,
    Exp,
    Log,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Factorial,
}

[Flags]
internal enum Dependence
{
    None = 0,
    Parameter = 1,
    Phase = 2,
    Time = 4,
    State = 8,

    /// <summary>Holds an <see cref="Op.Earlier"/>.</summary>
    Past = 16,

    /// <summary>Changes within a solver step.</summary>
    Moving = Time | State,
}
