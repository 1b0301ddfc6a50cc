// What an order is, and what is right for it.
const CUSTOMERS = 2000;
const BASE_FEES = { post: 300, courier: 800, freight: 2500 };

exports.orderOf = (id) => ({
  id,
  customer: `customer-${id % CUSTOMERS}`,
  country: id % 3 === 0 ? 'DE' : 'IE',
  lines: [1, 2, 3].map((quantity) => ({
    sku: `sku-${(id * quantity) % 997}`,
    cents: 100 + ((id * 37 * quantity) % 1500),
    quantity,
  })),
});

exports.totalOf = ({ lines }) => lines.reduce((sum, line) => sum + line.cents * line.quantity, 0);

exports.serviceFor = ({ country }, total) => {
  if (country !== 'IE') return 'freight';
  return total >= 5000 ? 'courier' : 'post';
};

exports.feeFor = (service, total) => BASE_FEES[service] + Math.floor(total / 100);
